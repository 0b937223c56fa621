"""The finding network in PyTorch, with what it learns from. Training and teaching share it."""
