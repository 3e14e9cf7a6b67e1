"""From the rows of a register to channels: reading columns, screening, the plane, merging and groups."""
