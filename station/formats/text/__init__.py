"""What the text formats share: lines, cells, stamps, rows and headers."""
