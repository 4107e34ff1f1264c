"""From each sensor's own readings to values on one time axis."""
