"""A short period to simulate, and the files that it gives."""

from knockon.pipelines.common.periods import parse_period

STEM = "On_Time_Reporting_Carrier_On_Time_Performance_1987_present"
TWO_DAYS = parse_period("2021-01-31..2021-02-01")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
