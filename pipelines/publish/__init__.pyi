from .dimensions import DIMENSIONS as DIMENSIONS
from .exporting import export_rows as export_rows
from .selection import Filters as Filters, select as select
from .status import Status as Status, lake_status as lake_status
from .summary import summarise as summarise
from .summary_result import RunSummary as RunSummary
from .verification import Verification as Verification, verify_lake as verify_lake
from .written_file import WrittenFile as WrittenFile
