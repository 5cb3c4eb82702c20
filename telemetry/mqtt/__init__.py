"""The MQTT interface: its connection, payloads and Home Assistant discovery."""
