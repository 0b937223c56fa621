"""The user's own measurements against the correlations: campaigns, holdup curves and tracers."""
