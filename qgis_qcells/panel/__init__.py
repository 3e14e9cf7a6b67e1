"""The Q Cells panel: the project's scenarios, and each question at one click."""
