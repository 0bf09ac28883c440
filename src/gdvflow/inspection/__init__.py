"""What a file holds, whether the workflow can use it, and why not."""
