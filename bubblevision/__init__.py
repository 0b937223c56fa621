"""Bubble sizes, rise velocity and gas holdup from photos and high-speed footage."""
