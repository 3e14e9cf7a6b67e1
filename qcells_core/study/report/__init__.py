"""One HTML file that says what a network covers, and needs nothing but a browser."""

from .contents import Named, check_report_output, make_report, write_report

__all__ = ["Named", "check_report_output", "make_report", "write_report"]
