"""A way to rest within the grip, and its check. The controller and the driver both stop so."""
