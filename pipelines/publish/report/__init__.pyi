from .stage import REPORT as REPORT
from .stage import REPORT_FILE as REPORT_FILE
from .stage import write_report as write_report
