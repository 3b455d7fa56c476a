"""What a table or a report says, apart from how a terminal, a page or a workbook shows it."""
