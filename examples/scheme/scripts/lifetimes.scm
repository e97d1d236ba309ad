(define table (make-weak-table))
(define key (list 'kept))
(weak-table-set! table key (list key))
(let ((passing (list 'passing)))
  (weak-table-set! table passing (list passing))
  (gc)
  (display (weak-table-count table) (weak-table-ref table passing))) ; expect: 2 ((passing))
(gc)
(display (weak-table-count table) (weak-table-ref table key)) ; expect: 1 ((kept))
(set! key #f)
(gc)
(display (weak-table-count table)) ; expect: 0

; A ring that nothing can reach goes, and leaves as many objects as there were before it.
(define (ring) (let ((first (list 1 2))) (set-cdr! (cdr first) first) 0))
(define (left-by make) (let ((before (gc))) (make) (- (gc) before)))
(display (- (left-by ring) (left-by (lambda () 0)))) ; expect: 0
