"""The interactive charts of reports."""
