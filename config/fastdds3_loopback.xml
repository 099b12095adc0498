<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 (Kilted) on 127.0.0.1 alone. It needs ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT, since
     LOCALHOST adds sockets on every interface, and shared memory. A killed process leaves its shared-memory
     port behind, and the process that takes its place is then not heard. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>latus_udp</transport_id>
      <type>UDPv4</type>
      <receiveBufferSize>4194304</receiveBufferSize>
      <maxInitialPeersRange>64</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="latus_loopback" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>latus_udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <!-- With a unicast locator of its own, it listens to no multicast. -->
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
      <!-- ROS matches types without Fast DDS's lookup service, whose thread can crash a node as a peer joins. -->
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
  <!-- A full socket loses messages on loopback too, which by default is noticed only every 3 s. -->
  <data_writer profile_name="latus_resending" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>100000000</nanosec></heartbeat_period>
      <!-- At its default of zero, every message wakes a timer thread once for each reader. -->
      <nack_supression_duration><sec>0</sec><nanosec>50000000</nanosec></nack_supression_duration>
    </times>
  </data_writer>
</profiles>
