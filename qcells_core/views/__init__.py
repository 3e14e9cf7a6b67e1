"""Answers as pictures and pages: plots, the report and the live explorer."""
