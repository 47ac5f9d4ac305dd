"""The app: the whole job in a browser. Its pages call `api`, and keep their state in a logbook."""
