<!-- The LIACC floor, University of Porto. Coordinates: Malheiro (2008), annex D. -->
<Lab Name="IW_LIACC" Width="44" Height="17.75">
  <Wall Height="2.5">
    <Corner X="9.37" Y="0"/>
    <Corner X="9.37" Y="5.4"/>
    <Corner X="9.519" Y="5.4"/>
    <Corner X="9.519" Y="0"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="9.519" Y="5.1304"/>
    <Corner X="9.6184" Y="5.1304"/>
    <Corner X="9.6184" Y="4.9921"/>
    <Corner X="9.519" Y="4.9921"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="10.4159" Y="5.1304"/>
    <Corner X="32.84" Y="5.1304"/>
    <Corner X="32.84" Y="4.9903"/>
    <Corner X="10.4159" Y="4.9903"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="9.37" Y="6.59"/>
    <Corner X="9.519" Y="6.59"/>
    <Corner X="9.519" Y="7.66"/>
    <Corner X="9.37" Y="7.66"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="9.519" Y="7.66"/>
    <Corner X="9.37" Y="7.66"/>
    <Corner X="9.37" Y="7.56"/>
    <Corner X="9.519" Y="7.56"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="0" Y="7.56"/>
    <Corner X="0" Y="7.29"/>
    <Corner X="9.37" Y="7.29"/>
    <Corner X="9.37" Y="7.56"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="3.18" Y="7.29"/>
    <Corner X="3.18" Y="6.8725"/>
    <Corner X="9.37" Y="6.8725"/>
    <Corner X="9.37" Y="7.29"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="9.37" Y="8.56"/>
    <Corner X="9.519" Y="8.56"/>
    <Corner X="9.519" Y="10.75"/>
    <Corner X="9.37" Y="10.75"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="9.519" Y="10.6"/>
    <Corner X="9.619" Y="10.6"/>
    <Corner X="9.619" Y="10.75"/>
    <Corner X="9.519" Y="10.75"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="0" Y="10.33"/>
    <Corner X="0" Y="10.05"/>
    <Corner X="9.519" Y="10.05"/>
    <Corner X="9.519" Y="10.33"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="3.18" Y="10.33"/>
    <Corner X="9.519" Y="10.33"/>
    <Corner X="9.519" Y="10.75"/>
    <Corner X="3.18" Y="10.75"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="11.08" Y="10.75"/>
    <Corner X="11.08" Y="17.75"/>
    <Corner X="11.23" Y="17.75"/>
    <Corner X="11.23" Y="10.75"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="10.81" Y="10.75"/>
    <Corner X="14.26" Y="10.75"/>
    <Corner X="14.26" Y="10.6"/>
    <Corner X="10.81" Y="10.6"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="10.91" Y="10.6"/>
    <Corner X="13.52" Y="10.6"/>
    <Corner X="13.52" Y="7.21"/>
    <Corner X="10.91" Y="7.21"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="13.52" Y="6.91"/>
    <Corner X="32.84" Y="6.91"/>
    <Corner X="32.84" Y="7.21"/>
    <Corner X="13.52" Y="7.21"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="32.84" Y="6.91"/>
    <Corner X="32.84" Y="6.79"/>
    <Corner X="32.69" Y="6.79"/>
    <Corner X="32.69" Y="6.91"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="38.71" Y="0"/>
    <Corner X="38.71" Y="7.85"/>
    <Corner X="38.56" Y="7.85"/>
    <Corner X="38.56" Y="0"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="32.69" Y="5.13"/>
    <Corner X="32.69" Y="0"/>
    <Corner X="38.56" Y="0"/>
    <Corner X="38.56" Y="5.13"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="32.69" Y="5.13"/>
    <Corner X="32.69" Y="5.25"/>
    <Corner X="32.84" Y="5.25"/>
    <Corner X="32.84" Y="5.13"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="37" Y="7.4"/>
    <Corner X="37" Y="10.17"/>
    <Corner X="34.23" Y="10.17"/>
    <Corner X="34.23" Y="7.4"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="38.56" Y="9.75"/>
    <Corner X="38.71" Y="9.75"/>
    <Corner X="38.71" Y="17.75"/>
    <Corner X="38.56" Y="17.75"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="38.56" Y="11.75"/>
    <Corner X="32.69" Y="11.75"/>
    <Corner X="32.69" Y="11.9"/>
    <Corner X="38.56" Y="11.9"/>
  </Wall>
  <Wall Height="2.5">
    <Corner X="32.84" Y="11.75"/>
    <Corner X="32.84" Y="7.21"/>
    <Corner X="32.69" Y="7.21"/>
    <Corner X="32.69" Y="11.75"/>
  </Wall>
</Lab>
