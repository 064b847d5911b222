"""Fetching the months that a lake lacks, or that were reissued, from BTS and Data Expo."""
