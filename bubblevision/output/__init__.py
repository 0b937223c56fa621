"""What people take away from a run: the report, the figures and the exports."""
