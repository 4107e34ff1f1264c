"""What a user is told about a result, as values."""

from chiller_models.findings.finding import Finding, Severity
from chiller_models.findings.verdict import Verdict

__all__ = ["Finding", "Severity", "Verdict"]
