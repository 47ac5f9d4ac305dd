"""One process that collects from a whole bench, and a live page that shows it."""
