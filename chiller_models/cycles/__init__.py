"""The steady models at full load, a file each, and the parts that they share."""
