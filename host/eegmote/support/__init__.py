"""What every other folder uses: errors, progress, safe writing, and reading users' text."""
