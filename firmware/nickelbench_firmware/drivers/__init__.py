"""One driver per chip."""
