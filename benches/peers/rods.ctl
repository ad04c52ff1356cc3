; The band diagram of examples/crystal.toml for MPB. Usage: mpb pixels=32 rods.ctl
(define-param pixels 32)
(set! resolution pixels)
(set! geometry-lattice (make lattice (size 1 1 no-size)))
(set! geometry
  (list (make cylinder (center 0 0 0) (radius 0.2) (height infinity) (material (make dielectric (epsilon 8.9))))))
(set! k-points (interpolate 9 (list (vector3 0 0) (vector3 0.5 0) (vector3 0.5 0.5) (vector3 0 0))))
(set! num-bands 6)
; No file is written.
(set! output-epsilon (lambda () #f))
(run-tm)
