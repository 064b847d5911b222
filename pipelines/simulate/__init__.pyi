from .archive import simulate_archive as simulate_archive
from .faults import (
    CongestedDestination as CongestedDestination,
    Diversions as Diversions,
    Fault as Fault,
    GroundedFleet as GroundedFleet,
    SlowPhase as SlowPhase,
)
from .result import SimulatedArchive as SimulatedArchive
