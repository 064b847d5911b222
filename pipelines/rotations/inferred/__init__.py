"""Rotations inferred from a timetable: which arrival's aircraft takes each departure."""
