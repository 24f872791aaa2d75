<!-- A small lab with a beacon and a target. Coordinates: Malheiro (2008), annex A. -->
<Lab Name="ThesisExampleMap" Width="28" Height="14">
  <Beacon X="25" Y="7" Height="30"/>
  <Target X="25" Y="7" Radius="1.5"/>
  <Wall Height="2.5">
    <Corner X="11.5" Y="11.5"/>
    <Corner X="11.5" Y="2.5"/>
    <Corner X="13.5" Y="2.5"/>
    <Corner X="13.5" Y="11.5"/>
  </Wall>
  <Wall Height="1">
    <Corner X="16.5" Y="10"/>
    <Corner X="16.5" Y="5.5"/>
    <Corner X="21" Y="5.5"/>
    <Corner X="21" Y="6.5"/>
    <Corner X="17.5" Y="6.5"/>
    <Corner X="17.5" Y="10"/>
  </Wall>
</Lab>
