"""The app. Only this package imports Streamlit and Folium."""
