"""From a time-stamped log to its steady periods."""
