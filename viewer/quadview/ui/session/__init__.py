"""The widgets of viewing sessions. Only the Session menu's commands load them."""
