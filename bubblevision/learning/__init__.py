"""The finding network in PyTorch, with what it learns from. No other part imports torch."""
