from .stage import REPORT as REPORT, REPORT_FILE as REPORT_FILE, write_report as write_report
