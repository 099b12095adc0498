# Cars that send camera frames to a real vision model on three like quadcopters. See docs/tutorials/cameras.md.
# It needs the `cameras` extra. Its first run downloads a model of 47 MB from the Hugging Face hub.
version: 1
run: {slots: 150}
area: {x_m: [0, 300], y_m: [0, 300]}
high: {altitude_m: 45, cpu_hz: 3e9, max_speed_mps: 8}
lows: {count: 2, altitude_m: 25, cpu_hz: 3e9, max_speed_mps: 8}
traffic: {vehicles: 3, arrivals: poisson, deadline_s: 0.25}
service:
  links: real
  workers: 1
  kinds:
    classify:
      function: latus_ros.cameras.classifier:classify
      setup: latus_ros.cameras.classifier:set_up
      options: {model: timm/resnet18.a1_in1k, labels: microsoft/resnet-50}
      late: drop
      traffic: {payloads: "latus_ros.cameras.frames:sample_frames"}
