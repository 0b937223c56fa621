"""Makes the detector's weights from simulated scenes alone."""
