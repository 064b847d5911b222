"""Re-timing today, knowing that aircraft can be re-routed on the day."""
