"""Scheduled itineraries, judged by replaying the days on which they ran."""
