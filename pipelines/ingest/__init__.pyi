from .intake import take_in as take_in, touched_files as touched_files
from .parts import check_headers as check_headers
from .rereading import SOURCES as SOURCES, months_of as months_of, outdated_sources as outdated_sources
from .stage import INGEST as INGEST
