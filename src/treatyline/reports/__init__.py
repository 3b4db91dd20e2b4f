"""What people read: the report, the workbook, and the command line's output."""
