"""From normal points to group delay patterns."""
