"""The pages and pictures. Nothing here is imported unless a report is asked for."""
