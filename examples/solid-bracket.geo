// An angle bracket of 60 x 40 x 30 mm, 10 mm thick. To mesh it again: gmsh -3 solid-bracket.geo
Point(1) = {0, 0, 0};
Point(2) = {60, 0, 0};
Point(3) = {60, 10, 0};
Point(4) = {10, 10, 0};
Point(5) = {10, 40, 0};
Point(6) = {0, 40, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

// The list has the far end, the volume, and then the face over each line.
made[] = Extrude {0, 0, 30} { Surface{1}; };
Physical Volume("steel") = {made[1]};
Physical Surface("tip") = {made[3]};
Physical Surface("mount") = {made[6]};

MeshSize{:} = 12;
