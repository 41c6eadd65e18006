"""Where values come from, and who follows them: workers, the journal and progress."""
