<?xml version="1.0" encoding="UTF-8"?>
<!-- Written by `latus sros2` from a running swarm. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/latus/mission">
      <profiles>
        <profile ns="/latus" node="mission">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/demand</topic>
            <topic>/latus/load</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/relayed</topic>
            <topic>/latus/results</topic>
            <topic>/latus/router_record</topic>
            <topic>/latus/run</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav0/last_status</topic>
            <topic>/latus/uav0/work</topic>
            <topic>/latus/uav1/last_status</topic>
            <topic>/latus/uav1/work</topic>
            <topic>/latus/uav2/last_status</topic>
            <topic>/latus/uav2/work</topic>
            <topic>/latus/uav3/last_status</topic>
            <topic>/latus/uav3/work</topic>
            <topic>/latus/uav4/last_status</topic>
            <topic>/latus/uav4/work</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/finished</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/prices</topic>
            <topic>/latus/task_batches</topic>
            <topic>/latus/tasks</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav0/control</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/latus/uav1/control</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/latus/uav2/control</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/latus/uav3/control</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/latus/uav4/control</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/status</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/hold</service>
            <service>/latus/land_all</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/resume</service>
            <service>/latus/return_all</service>
            <service>/latus/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/monitor">
      <profiles>
        <profile ns="/latus" node="monitor">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/markers</topic>
            <topic>/latus/results</topic>
            <topic>/latus/summary</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/link_rates</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/plan</topic>
            <topic>/latus/planner_record</topic>
            <topic>/latus/results</topic>
            <topic>/latus/router_record</topic>
            <topic>/latus/simulator_pace</topic>
            <topic>/latus/task_batches</topic>
            <topic>/latus/tasks</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav0/control</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/odom</topic>
            <topic>/latus/uav0/setpoint</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/latus/uav0/work_status</topic>
            <topic>/latus/uav1/control</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/odom</topic>
            <topic>/latus/uav1/setpoint</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/latus/uav1/work_status</topic>
            <topic>/latus/uav2/control</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/odom</topic>
            <topic>/latus/uav2/setpoint</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/latus/uav2/work_status</topic>
            <topic>/latus/uav3/control</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/odom</topic>
            <topic>/latus/uav3/setpoint</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/latus/uav3/work_status</topic>
            <topic>/latus/uav4/control</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/odom</topic>
            <topic>/latus/uav4/setpoint</topic>
            <topic>/latus/uav4/status</topic>
            <topic>/latus/uav4/work_status</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/operator">
      <profiles>
        <profile ns="/latus" node="operator">
          <topics publish="ALLOW">
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <services request="ALLOW">
            <service>/latus/hold</service>
            <service>/latus/land_all</service>
            <service>/latus/resume</service>
            <service>/latus/return_all</service>
            <service>/latus/start</service>
            <service>/latus/uav0/hold</service>
            <service>/latus/uav0/land</service>
            <service>/latus/uav0/land_all</service>
            <service>/latus/uav0/lift_hold</service>
            <service>/latus/uav0/resume</service>
            <service>/latus/uav0/return</service>
            <service>/latus/uav0/return_all</service>
            <service>/latus/uav0/start</service>
            <service>/latus/uav1/hold</service>
            <service>/latus/uav1/land</service>
            <service>/latus/uav1/land_all</service>
            <service>/latus/uav1/lift_hold</service>
            <service>/latus/uav1/resume</service>
            <service>/latus/uav1/return</service>
            <service>/latus/uav1/return_all</service>
            <service>/latus/uav1/start</service>
            <service>/latus/uav2/hold</service>
            <service>/latus/uav2/land</service>
            <service>/latus/uav2/land_all</service>
            <service>/latus/uav2/lift_hold</service>
            <service>/latus/uav2/resume</service>
            <service>/latus/uav2/return</service>
            <service>/latus/uav2/return_all</service>
            <service>/latus/uav2/start</service>
            <service>/latus/uav3/hold</service>
            <service>/latus/uav3/land</service>
            <service>/latus/uav3/land_all</service>
            <service>/latus/uav3/lift_hold</service>
            <service>/latus/uav3/resume</service>
            <service>/latus/uav3/return</service>
            <service>/latus/uav3/return_all</service>
            <service>/latus/uav3/start</service>
            <service>/latus/uav4/hold</service>
            <service>/latus/uav4/land</service>
            <service>/latus/uav4/land_all</service>
            <service>/latus/uav4/lift_hold</service>
            <service>/latus/uav4/resume</service>
            <service>/latus/uav4/return</service>
            <service>/latus/uav4/return_all</service>
            <service>/latus/uav4/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/planner">
      <profiles>
        <profile ns="/latus" node="planner">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/plan</topic>
            <topic>/latus/planner_record</topic>
            <topic>/latus/prices</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav0/setpoint</topic>
            <topic>/latus/uav1/setpoint</topic>
            <topic>/latus/uav2/setpoint</topic>
            <topic>/latus/uav3/setpoint</topic>
            <topic>/latus/uav4/setpoint</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/demand</topic>
            <topic>/latus/load</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/status</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav0/agent">
      <profiles>
        <profile ns="/latus/uav0" node="agent">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/finished</topic>
            <topic>/latus/uav0/battery</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
            <topic>/latus/relayed</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/last_status</topic>
            <topic>/latus/uav0/work</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav0/link">
      <profiles>
        <profile ns="/latus/uav0" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav0/control</topic>
            <topic>/latus/uav0/fix</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/setpoint</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav0/hold</service>
            <service>/latus/uav0/land</service>
            <service>/latus/uav0/land_all</service>
            <service>/latus/uav0/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav0/resume</service>
            <service>/latus/uav0/return</service>
            <service>/latus/uav0/return_all</service>
            <service>/latus/uav0/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav1/agent">
      <profiles>
        <profile ns="/latus/uav1" node="agent">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/finished</topic>
            <topic>/latus/relayed</topic>
            <topic>/latus/uav1/battery</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/last_status</topic>
            <topic>/latus/uav1/work</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav1/link">
      <profiles>
        <profile ns="/latus/uav1" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav1/control</topic>
            <topic>/latus/uav1/fix</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/setpoint</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav1/hold</service>
            <service>/latus/uav1/land</service>
            <service>/latus/uav1/land_all</service>
            <service>/latus/uav1/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav1/resume</service>
            <service>/latus/uav1/return</service>
            <service>/latus/uav1/return_all</service>
            <service>/latus/uav1/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav2/agent">
      <profiles>
        <profile ns="/latus/uav2" node="agent">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/finished</topic>
            <topic>/latus/relayed</topic>
            <topic>/latus/uav2/battery</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/last_status</topic>
            <topic>/latus/uav2/work</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav2/link">
      <profiles>
        <profile ns="/latus/uav2" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav2/control</topic>
            <topic>/latus/uav2/fix</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/setpoint</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav2/hold</service>
            <service>/latus/uav2/land</service>
            <service>/latus/uav2/land_all</service>
            <service>/latus/uav2/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav2/resume</service>
            <service>/latus/uav2/return</service>
            <service>/latus/uav2/return_all</service>
            <service>/latus/uav2/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav3/agent">
      <profiles>
        <profile ns="/latus/uav3" node="agent">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/finished</topic>
            <topic>/latus/relayed</topic>
            <topic>/latus/uav3/battery</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/last_status</topic>
            <topic>/latus/uav3/work</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav3/link">
      <profiles>
        <profile ns="/latus/uav3" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav3/control</topic>
            <topic>/latus/uav3/fix</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/setpoint</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav3/hold</service>
            <service>/latus/uav3/land</service>
            <service>/latus/uav3/land_all</service>
            <service>/latus/uav3/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav3/resume</service>
            <service>/latus/uav3/return</service>
            <service>/latus/uav3/return_all</service>
            <service>/latus/uav3/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav4/agent">
      <profiles>
        <profile ns="/latus/uav4" node="agent">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/finished</topic>
            <topic>/latus/relayed</topic>
            <topic>/latus/uav4/battery</topic>
            <topic>/latus/uav4/status</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
            <topic>/latus/tuning</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/last_status</topic>
            <topic>/latus/uav4/work</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/uav4/link">
      <profiles>
        <profile ns="/latus/uav4" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav4/control</topic>
            <topic>/latus/uav4/fix</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/setpoint</topic>
            <topic>/latus/uav4/status</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav4/hold</service>
            <service>/latus/uav4/land</service>
            <service>/latus/uav4/land_all</service>
            <service>/latus/uav4/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav4/resume</service>
            <service>/latus/uav4/return</service>
            <service>/latus/uav4/return_all</service>
            <service>/latus/uav4/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/vehicles0">
      <profiles>
        <profile ns="/latus" node="vehicles0">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/task_batches</topic>
            <topic>/latus/tasks</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
            <topic>/latus/results</topic>
            <topic>/latus/tuning</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/watch">
      <profiles>
        <profile ns="/latus" node="watch">
          <topics publish="ALLOW">
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/link_rates</topic>
            <topic>/latus/load</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/results</topic>
            <topic>/latus/run</topic>
            <topic>/latus/summary</topic>
            <topic>/latus/task_batches</topic>
            <topic>/latus/tasks</topic>
            <topic>/latus/uav0/control</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/latus/uav0/work_status</topic>
            <topic>/latus/uav1/control</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/latus/uav1/work_status</topic>
            <topic>/latus/uav2/control</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/latus/uav2/work_status</topic>
            <topic>/latus/uav3/control</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/latus/uav3/work_status</topic>
            <topic>/latus/uav4/control</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/status</topic>
            <topic>/latus/uav4/work_status</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/world">
      <profiles>
        <profile ns="/latus" node="world">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/mission</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/latus/links">
      <profiles>
        <profile ns="/latus/uav0" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav0/control</topic>
            <topic>/latus/uav0/fix</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav0/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/setpoint</topic>
            <topic>/latus/uav0/status</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav0/hold</service>
            <service>/latus/uav0/land</service>
            <service>/latus/uav0/land_all</service>
            <service>/latus/uav0/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav0/resume</service>
            <service>/latus/uav0/return</service>
            <service>/latus/uav0/return_all</service>
            <service>/latus/uav0/start</service>
          </services>
        </profile>
        <profile ns="/latus/uav1" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav1/control</topic>
            <topic>/latus/uav1/fix</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav1/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/setpoint</topic>
            <topic>/latus/uav1/status</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav1/hold</service>
            <service>/latus/uav1/land</service>
            <service>/latus/uav1/land_all</service>
            <service>/latus/uav1/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav1/resume</service>
            <service>/latus/uav1/return</service>
            <service>/latus/uav1/return_all</service>
            <service>/latus/uav1/start</service>
          </services>
        </profile>
        <profile ns="/latus/uav2" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav2/control</topic>
            <topic>/latus/uav2/fix</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav2/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/setpoint</topic>
            <topic>/latus/uav2/status</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav2/hold</service>
            <service>/latus/uav2/land</service>
            <service>/latus/uav2/land_all</service>
            <service>/latus/uav2/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav2/resume</service>
            <service>/latus/uav2/return</service>
            <service>/latus/uav2/return_all</service>
            <service>/latus/uav2/start</service>
          </services>
        </profile>
        <profile ns="/latus/uav3" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav3/control</topic>
            <topic>/latus/uav3/fix</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav3/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/setpoint</topic>
            <topic>/latus/uav3/status</topic>
            <topic>/latus/uav4/flight</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav3/hold</service>
            <service>/latus/uav3/land</service>
            <service>/latus/uav3/land_all</service>
            <service>/latus/uav3/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav3/resume</service>
            <service>/latus/uav3/return</service>
            <service>/latus/uav3/return_all</service>
            <service>/latus/uav3/start</service>
          </services>
        </profile>
        <profile ns="/latus/uav4" node="link">
          <topics publish="ALLOW">
            <topic>/diagnostics</topic>
            <topic>/latus/last_mission</topic>
            <topic>/latus/links</topic>
            <topic>/latus/uav4/control</topic>
            <topic>/latus/uav4/fix</topic>
            <topic>/latus/uav4/flight</topic>
            <topic>/latus/uav4/odom</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/latus/links</topic>
            <topic>/latus/mission</topic>
            <topic>/latus/orders</topic>
            <topic>/latus/uav0/flight</topic>
            <topic>/latus/uav1/flight</topic>
            <topic>/latus/uav2/flight</topic>
            <topic>/latus/uav3/flight</topic>
            <topic>/latus/uav4/setpoint</topic>
            <topic>/latus/uav4/status</topic>
          </topics>
          <services reply="ALLOW">
            <service>/latus/uav4/hold</service>
            <service>/latus/uav4/land</service>
            <service>/latus/uav4/land_all</service>
            <service>/latus/uav4/lift_hold</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
            <service>/latus/uav4/resume</service>
            <service>/latus/uav4/return</service>
            <service>/latus/uav4/return_all</service>
            <service>/latus/uav4/start</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
