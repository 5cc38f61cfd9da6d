(* The deterministic core of Weng, Feng and Qiao (2019), and of rartheory's certificates.

   Each [Definition name : Prop] is a theorem. It holds for every ordered field F, every n and p,
   and all values of the variables above it. `make proofs` checks that the other files prove it
   with no axiom, and that an example meets its hypotheses. A7 to A44 are the paper's displays.

   'I_p is {0, ..., p - 1}, and a vector is a function on it. n%:R is n as a number, `|x| is the
   absolute value, Num.sg is the sign, x ^+ 2 is a square, and u =1 v says that all entries agree.
   For sets, :|: is the union, :\: the difference, ~: the complement, and setT is every variable.
   [exists2 x, P & Q] says that some x has both P and Q, and [/\ P, Q & R] is a conjunction. *)

From mathcomp Require Import all_ssreflect ssralg ssrnum.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope ring_scope.

Section Vectors.
Variables (F : realFieldType) (m : nat).
Implicit Types (u v : 'I_m -> F) (A : {set 'I_m}) (M : 'I_m -> 'I_m -> F).

Definition dot u v := \sum_i u i * v i.
Definition squares v := dot v v.
Definition minus u v i := u i - v i.
Definition mean v := (\sum_i v i) / m%:R.
Definition length_at_most v a := 0 <= a /\ squares v <= a ^+ 2.
Definition nonnegative v := forall j, 0 <= v j.
Definition nonzero v := [set j | v j != 0].
Definition within A v := forall j, j \notin A -> v j = 0.
Definition part A v j := if j \in A then v j else 0.
(* v_A = (M_AA)⁻¹ u_A, stated as the linear system that v solves. *)
Definition inverse_times M A u v := within A v /\ forall k, k \in A -> dot (M k) v = u k.
End Vectors.

Section Regression.
Variables (F : realFieldType) (n p : nat) (X : 'I_n -> 'I_p -> F) (y : 'I_n -> F).
Implicit Types (b c t u v w : 'I_p -> F) (A E P Q : {set 'I_p}) (j k : 'I_p) (a d l : F).

(* 1. The weighted lasso. V is 2n times its objective, with t_j = nλw_j. A weight of 0 is t_j = 0,
   and a variable of infinite weight is left out of the allowed set A. *)

Definition column j i := X i j.
Definition fitted b i := dot (X i) b.
Definition residual b := minus y (fitted b).
Definition correlation b j := dot (column j) (residual b).
Definition V t b := squares (residual b) + 2%:R * \sum_j t j * `|b j|.
Definition solves A t b := within A b /\ forall c, within A c -> V t b <= V t c.
Definition only_solution A t b := solves A t b /\ forall c, solves A t c -> c =1 b.
Definition independent A := forall v, within A v -> (forall i, fitted v i = 0) -> forall j, v j = 0.
Definition kkt A t b := within A b /\ forall j, j \in A ->
  if b j == 0 then `|correlation b j| <= t j else correlation b j == t j * Num.sg (b j).

Definition kkt_gives_optimality : Prop := forall A t b,
  nonnegative t -> kkt A t b -> solves A t b.

Definition optimality_gives_kkt : Prop := forall A t b,
  nonnegative t -> solves A t b -> kkt A t b.

Definition strict_kkt_gives_uniqueness : Prop := forall A E t b,
  nonnegative t -> kkt A t b -> independent E ->
  (forall j, j \in A :\: E -> `|correlation b j| < t j) ->
  only_solution A t b.

Definition independence_gives_one_solution : Prop := forall A t,
  nonnegative t -> independent A -> exists b, only_solution A t b.

Definition a_solution_solves_its_oracle_problem : Prop := forall Q t b,
  solves setT t b -> within Q b -> solves Q t b.

(* 2. The primal-dual witness. Rhat is the retained set, and lam3 is the paper's λ*. An oracle fit
   (A8, A33) uses only the variables Q, and penalises those in P by l. Its witness is the paper's
   sig on Q, and the vector of A13 elsewhere. *)

Variables (beta : 'I_p -> F) (R Z Rhat : {set 'I_p}) (lam lam3 : F).
Notation S := (nonzero beta).

Definition penalty l P j := if j \in P then n%:R * l else 0.
Definition oracle l Q P b := solves Q (penalty l P) b.
Definition witness l b j := correlation b j / (n%:R * l).
Definition dual_feasible l Q P (rows : {set 'I_p}) :=
  forall b j, oracle l Q P b -> j \in rows -> `|witness l b j| < 1.
Definition close_to_beta l Q P :=
  forall b j, oracle l Q P b -> j \in S -> `|b j - beta j| < `|beta j|.
Definition recovers l A P :=
  exists2 b, only_solution A (penalty l P) b & forall j, Num.sg (b j) = Num.sg (beta j).
Definition rar b := only_solution setT (penalty lam (~: Rhat)) b.

Definition the_oracle_fit_is_rar : Prop :=
  0 < n%:R * lam -> Rhat \subset S -> independent S ->
  dual_feasible lam S (~: Rhat) (~: S) ->
  exists2 b, oracle lam S (~: Rhat) b & rar b.

Definition rar_recovers_the_signs : Prop :=
  0 < n%:R * lam -> Rhat \subset S -> independent S ->
  dual_feasible lam S (~: Rhat) (~: S) -> close_to_beta lam S (~: Rhat) ->
  recovers lam setT (~: Rhat).

Definition step_2_adds_the_other_signals : Prop :=
  0 < n%:R * lam -> Rhat \subset S :|: Z -> independent (S :|: Z) ->
  dual_feasible lam (S :|: Rhat) (~: Rhat) (~: (S :|: Rhat)) ->
  close_to_beta lam (S :|: Rhat) (~: Rhat) ->
  exists2 b, rar b & forall j, j \notin Rhat -> (b j != 0) = (j \in S).

Definition step_3_recovers_the_signs : Prop := forall b,
  0 < n%:R * lam3 -> rar b -> Rhat :|: nonzero b = Rhat :|: S -> independent S ->
  dual_feasible lam3 S Rhat (Rhat :\: S) -> close_to_beta lam3 S Rhat ->
  rar b /\ recovers lam3 (Rhat :|: nonzero b) Rhat.

(* 3. On the event A, the fit that the method makes is one of a family that no sample affects. *)

Definition same_fits l Q P P' := forall b, oracle l Q P b <-> oracle l Q P' b.

Definition rar_is_a_fixed_fit : Prop :=
  R \subset Rhat -> Rhat \subset S ->
  exists P, [/\ P \subset S :\: R, Rhat = S :\: P & same_fits lam S (~: Rhat) P].

Definition step_2_is_a_fixed_fit : Prop :=
  R \subset Rhat -> Rhat \subset S :|: Z ->
  exists Q P, [/\ S \subset Q, Q \subset S :|: Z, P \subset S :\: R, S :|: Rhat = Q
                & same_fits lam Q (~: Rhat) P].

Definition step_3_is_a_fixed_fit : Prop :=
  Rhat \subset S :|: Z ->
  exists P, [/\ P \subset S, Rhat :\: S \subset Z & same_fits lam3 S Rhat P].

(* 4. The conditions. A regression is row j of Σ_{·Q}(Σ_QQ)⁻¹, and K1 is its product with sig. *)

Variables (Sigma : 'I_p -> 'I_p -> F) (C_min gamma alpha : F).

Definition regression Q j c := inverse_times (fun k k' => Sigma k' k) Q (Sigma j) c.
Definition norm_at_most Q (rows columns : {set 'I_p}) a :=
  forall j c, j \in rows -> regression Q j c -> \sum_(k in columns) `|c k| <= a.
Definition k1_at_most l Q P (rows : {set 'I_p}) a :=
  forall b j c, oracle l Q P b -> j \in rows -> regression Q j c -> `|dot c (witness l b)| <= a.
Definition eigenvalues_at_least Q a :=
  0 < a /\ forall v, within Q v -> a * squares v <= \sum_k v k * dot (Sigma k) v.
(* Condition 8 is [eigenvalues_at_least S C_min]. *)
Definition condition_9 := norm_at_most S (~: S) (S :\: R) (1 - gamma).
Definition condition_11 := eigenvalues_at_least (S :|: Z) C_min.
Definition condition_12 := forall Q, S \subset Q -> Q \subset S :|: Z ->
  norm_at_most Q (~: Q) (S :\: R) (1 - gamma).
Definition condition_13 := norm_at_most S Z S (1 - alpha).

Definition each_regression_exists : Prop := forall Q j,
  eigenvalues_at_least Q C_min ->
  exists2 c, regression Q j c & forall v, regression Q j v -> v =1 c.

Definition condition_9_bounds_k1 : Prop := forall P,
  0 < n%:R * lam -> condition_9 -> P \subset S :\: R ->
  k1_at_most lam S P (~: S) (1 - gamma).

Definition condition_11_covers_each_q : Prop := forall Q,
  condition_11 -> Q \subset S :|: Z -> eigenvalues_at_least Q C_min.

Definition condition_12_bounds_k1 : Prop := forall Q P,
  0 < n%:R * lam -> condition_12 -> S \subset Q -> Q \subset S :|: Z -> P \subset S :\: R ->
  k1_at_most lam Q P (~: Q) (1 - gamma).

Definition condition_13_bounds_k1 : Prop := forall P,
  0 < n%:R * lam3 -> condition_13 -> P \subset S ->
  k1_at_most lam3 S P Z (1 - alpha).

(* Before A20, and A27. Here d is at least ‖(X_QᵀX_Q/n)⁻¹ − (Σ_QQ)⁻¹‖₂. *)
Definition gram j k := dot (column j) (column k) / n%:R.
Definition inverses_differ_by Q d := 0 <= d /\ forall u v w, within Q u ->
  inverse_times gram Q u v -> inverse_times Sigma Q u w ->
  squares (minus v w) <= d ^+ 2 * squares u.

Definition the_inverse_gram_bounds_sig : Prop := forall l Q P b v a d,
  0 < n%:R * l -> eigenvalues_at_least Q a -> inverses_differ_by Q d ->
  oracle l Q P b -> inverse_times gram Q (witness l b) v ->
  dot v (witness l b) <= #|Q|%:R * (d + a^-1) /\ forall j, v j ^+ 2 <= #|Q|%:R * (d + a^-1) ^+ 2.

(* 5. The two bounds of rartheory/certificates/proof/gap.py, for a candidate and columns scaled to
   length 1. The code has a residual rhat that is within e of the true one, and products g of the
   columns with rhat that are each within delta. *)

Variables (candidate g : 'I_p -> F) (rhat : 'I_n -> F) (e delta : F).

Definition measured A t :=
  [/\ nonnegative t, within A candidate, forall j, length_at_most (column j) 1,
      length_at_most (minus (residual candidate) rhat) e
    & forall j, `|dot (column j) rhat - g j| <= delta].
Definition singular_values_at_least E a :=
  0 < a /\ forall v, within E v -> a ^+ 2 * squares v <= squares (fitted v).
Definition spanned_by E j := exists2 v, within E v & column j =1 fitted v.
Definition excess t j := delta +
  if candidate j == 0 then `|g j| - t j else `|g j - t j * Num.sg (candidate j)|.

(* E holds the variables near their bounds, and the spare ones keep the candidate's values. *)
Definition gap_by_curvature : Prop := forall A t E (spare : {set 'I_p}) (floor miss radius : F),
  measured A t -> E :|: spare \subset A -> within (E :|: spare) candidate ->
  (forall j, j \in spare -> t j = 0 /\ spanned_by (E :\: nonzero t) j) ->
  singular_values_at_least E floor ->
  length_at_most (part E (fun j => Num.max (excess t j) 0)) miss ->
  miss / floor + e <= radius ->
  (forall j, j \in A :\: (E :|: spare) -> excess t j < - (radius + e)) ->
  exists b, [/\ solves A t b, V t candidate - V t b <= radius ^+ 2,
                length_at_most (fitted (minus b candidate)) radius,
                length_at_most (minus b candidate) (radius / floor)
              & spare = set0 -> only_solution A t b /\ within E b].

(* The dual point is share·(rhat less its projection on the free columns). *)
Definition gap_by_duality : Prop :=
  forall A t (free : {set 'I_p}) (floor projection share length : F),
  measured A t -> (forall j, j \in A :\: nonzero t -> spanned_by free j) ->
  singular_values_at_least free floor ->
  length_at_most (part free (fun j => `|g j| + delta)) (floor * projection) ->
  length_at_most rhat length -> 0 <= share <= 1 ->
  (forall j, j \in A :&: nonzero t -> share * (`|g j| + (delta + projection)) <= t j) ->
  forall b, within A b ->
  V t candidate - V t b <= (e + (1 - share) * length + projection) ^+ 2 + 2%:R *
    \sum_(j in nonzero t)
      (t j - share * (Num.sg (candidate j) * g j - (delta + projection))) * `|candidate j|.
End Regression.

(* 6. Two statements that compare problems. *)

Section TwoProblems.
Variables (F : realFieldType) (n p : nat) (X : 'I_n -> 'I_p -> F).
Implicit Types (b c t beta : 'I_p -> F) (y noise : 'I_n -> F) (Q P : {set 'I_p}).

Definition response (X' : 'I_n -> 'I_p -> F) beta noise i := fitted X' beta i + noise i.
Definition centred y i := y i - mean y.
Definition centred_design i j := centred (column X j) i.
Definition V_with_intercept y t b (a : F) := V X (fun i => y i - a) t b.

(* A18: for fixed Q and P, sig is a function of the columns Q and the errors. *)
Definition sig_ignores_the_other_columns : Prop := forall X' beta noise noise' l Q P b b',
  0 < n%:R * l -> nonzero beta \subset Q ->
  (forall i j, j \in Q -> X i j = X' i j) -> noise =1 noise' ->
  oracle X (response X beta noise) l Q P b -> oracle X' (response X' beta noise') l Q P b' ->
  forall j, j \in Q ->
  witness X (response X beta noise) l b j = witness X' (response X' beta noise') l b' j.

(* A bound for the centred data, and the cost of the intercept a, bound the whole gap. *)
Definition gap_with_an_intercept : Prop := forall y t b c (a gap shift : F),
  V centred_design (centred y) t b - V centred_design (centred y) t c <= gap ->
  `|mean (residual X y b) - a| <= shift ->
  forall a', V_with_intercept y t b a - V_with_intercept y t c a' <= gap + n%:R * shift ^+ 2.
End TwoProblems.
