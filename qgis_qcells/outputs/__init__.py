"""From the core's results to files, sinks and loaded layers."""
