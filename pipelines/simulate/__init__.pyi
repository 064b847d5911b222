from .archive import simulate_archive as simulate_archive
from .result import SimulatedArchive as SimulatedArchive
