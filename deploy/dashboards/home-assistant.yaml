# A Home Assistant view of the entities that Sunhelm announces by MQTT discovery.
# Replace "basilisk" with your boat's name as Home Assistant spells it in entity ids.
title: Sunhelm
path: sunhelm
icon: mdi:sail-boat
cards:
  - type: conditional
    conditions:
      - entity: binary_sensor.basilisk_advice_is_stale
        state_not: "off"
    card:
      type: markdown
      content: "## No live advice\nSunhelm is offline, or its readings are old."
  - type: conditional
    conditions:
      - entity: binary_sensor.basilisk_advice_is_stale
        state: "off"
    card:
      type: entities
      title: Advice
      entities:
        - entity: sensor.basilisk_advised_speed
          name: Hold
        - entity: sensor.basilisk_advised_source
          name: Source
        - entity: sensor.basilisk_advice
          name: Advice
        - entity: sensor.basilisk_charge_on_arrival
          name: Charge on arrival
        - entity: sensor.basilisk_range
          name: Range
  - type: gauge
    entity: sensor.basilisk_charge
    name: Charge
    min: 0
    max: 100
  - type: entities
    title: Boat
    entities:
      - binary_sensor.basilisk_alert
      - sensor.basilisk_speed_through_the_water
      - sensor.basilisk_speed_over_the_ground
      - sensor.basilisk_consumption
  - type: history-graph
    title: Power
    hours_to_show: 12
    entities:
      - sensor.basilisk_solar_power
      - sensor.basilisk_motor_power
      - sensor.basilisk_battery_power
