"""From settings and tables to the objects of the packages below."""
