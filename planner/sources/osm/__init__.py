"""Roads, towers and car parks from OpenStreetMap."""
