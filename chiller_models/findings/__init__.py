"""What a user is told about a result, as values."""

from chiller_models.findings.finding import Finding, Severity

__all__ = ["Finding", "Severity"]
