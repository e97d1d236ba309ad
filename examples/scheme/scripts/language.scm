(define (factorial n) (if (= n 0) 1 (* n (factorial (- n 1)))))
(display (factorial 10)) ; expect: 3628800

(define (count-down n) (if (= n 0) 'done (count-down (- n 1))))
(display (count-down 300)) ; expect: done

(define (make-counter)
  (let ((count (list 0)))
    (lambda () (set! count (list (+ (car count) 1))) count)))
(define next (make-counter))
(next)
(display (next)) ; expect: (2)

(display (map (lambda (n) (cons n (list n))) '(1 2 3))) ; expect: ((1 1) (2 2) (3 3))
(display (apply (lambda (first . rest) (cons rest first)) (list 1 2 3))) ; expect: ((2 3) . 1)
(display (eq? 'ab (string->symbol (string-append "a" "b"))) (eq? (list 1) (list 1))) ; expect: #t #f

(display (try (lambda () (list 1 (raise (list 'bad 2)))) (lambda (raised) (cdr raised)))) ; expect: (2)
(display (try (lambda () (car 1)) (lambda (message) message))) ; expect: Not a pair: 1
