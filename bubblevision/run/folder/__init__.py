"""The run folder: its files, the `StoredRun` that reads them, and what in it is out of date."""
