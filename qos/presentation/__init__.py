"""Pages and workbooks for people: the semester's report, the audit's, and a customer's statement."""
