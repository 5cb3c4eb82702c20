"""From thrust to watts and litres: motors, engines and the chain that joins them to the water."""
