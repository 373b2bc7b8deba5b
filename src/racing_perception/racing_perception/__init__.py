"""From a car's sensors to its own motion and to tracked cars.

Points in the plane are complex numbers x + iy, in `map`.
"""

from racing_perception.perception import Perception
from racing_perception.scan import Scan

__all__ = ["Perception", "Scan"]
