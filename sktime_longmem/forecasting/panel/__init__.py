"""`PanelForecaster`, which takes a panel as a whole."""
