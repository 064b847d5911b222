"""Timetables as planners hold them: BTS's columns, a schedule file, a sheet of periods and weekdays, and SSIM."""
