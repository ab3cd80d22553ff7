// Omega gate: a round wire whose foot is cut off by a buried oxide, so that the gate wraps all but the foot.
// Lengths are in nm. A case sets any of these numbers with geometry.parameters.NAME.
SetFactory("OpenCASCADE");
radius_nm = 5;
oxide_nm = 1.5;
centre_nm = 3.5;  // the height of the wire's centre above the buried oxide: less than the radius
box_nm = 25;
pitch_nm = 60;

outer = radius_nm + oxide_nm;
wire_foot = Sqrt(radius_nm^2 - centre_nm^2);
oxide_foot = Sqrt(outer^2 - centre_nm^2);

// The top of the buried oxide from left to right, and its two lower corners.
x[] = {-pitch_nm / 2, -oxide_foot, -wire_foot, wire_foot, oxide_foot, pitch_nm / 2};
For i In {1 : 6}
  Point(i) = {x[i - 1], 0, 0};
EndFor
Point(7) = {pitch_nm / 2, -box_nm, 0};
Point(8) = {-pitch_nm / 2, -box_nm, 0};
For i In {1 : 8}
  Line(i) = {i, i % 8 + 1};
EndFor

// An arc must be shorter than half a circle, so each outline is two arcs that meet at its crown.
Point(10) = {0, centre_nm, 0};
Point(11) = {0, centre_nm + radius_nm, 0};
Point(12) = {0, centre_nm + outer, 0};
Circle(11) = {4, 10, 11};  Circle(12) = {11, 10, 3};
Circle(13) = {5, 10, 12};  Circle(14) = {12, 10, 2};

Curve Loop(1) = {3, 11, 12};                Plane Surface(1) = {1};
Curve Loop(2) = {4, 13, 14, 2, -12, -11};   Plane Surface(2) = {2};
Curve Loop(3) = {1 : 8};                    Plane Surface(3) = {3};

// Named surfaces are the regions, and named curves the contacts. The metal itself is not drawn.
Physical Surface("channel") = {1};
Physical Surface("oxide") = {2};
Physical Surface("box") = {3};
Physical Curve("gate") = {1, 14, 13, 5};
Physical Curve("back") = {7};
