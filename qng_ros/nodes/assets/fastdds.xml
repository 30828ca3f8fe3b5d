<?xml version="1.0" encoding="UTF-8"?>
<!-- All messages are stock types, so Fast DDS 3 need not send their descriptions to every node. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="qng" is_default_profile="true">
      <rtps>
        <propertiesPolicy>
          <properties>
            <property>
              <name>fastdds.type_propagation</name>
              <value>disabled</value>
            </property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>
