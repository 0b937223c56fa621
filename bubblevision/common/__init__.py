"""What every stage uses: errors, shared types, units, files, tables and intervals."""
