<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 (Kilted). By default it notices a lost message only every 3 s, which is 15 slots. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="latus_network" is_default_profile="true">
    <rtps>
      <!-- As in fastdds3_loopback.xml. -->
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
  <data_writer profile_name="latus_radio" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>50000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
</profiles>
