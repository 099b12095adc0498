<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds3_radio.xml in the spelling of Fast DDS 2 (Humble and Jazzy). -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <publisher profile_name="latus_radio" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>50000000</nanosec></heartbeatPeriod>
    </times>
  </publisher>
</profiles>
