<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%level %logger{20} %msg%n%ex{3}</pattern>
    </encoder>
  </appender>
  <!-- Many tests make a start fail on purpose. -->
  <logger name="org.springframework.context" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="console"/>
  </root>
</configuration>
