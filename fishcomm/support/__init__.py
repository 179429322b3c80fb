"""What every layer needs: errors, validated fields, the registry of functional forms, limits and compilation."""
