"""Dispatch that looks ahead: a mixed-integer plan over a rolling horizon."""
