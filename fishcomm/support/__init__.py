"""What every layer needs: errors, checked fields, named forms, limits and compilation."""
