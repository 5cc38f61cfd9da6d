(* Inequalities and linear systems over an ordered field, which need not have square roots. *)

From mathcomp Require Import all_ssreflect all_algebra ring.
From Core Require Import Statements.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Numbers.
Variable F : realFieldType.
Implicit Types a b c d x z N : F.

Lemma le_same_gap a b c d : a <= b -> d - c = b - a -> c <= d.
Proof. by move=> ab E; rewrite -subr_ge0 E subr_ge0. Qed.

Lemma lt_same_gap a b c d : a < b -> d - c = b - a -> c < d.
Proof. by move=> ab E; rewrite -subr_gt0 E subr_gt0. Qed.

Lemma le_of_squares a b : 0 <= b -> a ^+ 2 <= b ^+ 2 -> a <= b.
Proof.
move=> b0 ab; apply: le_trans (ler_norm a) _.
by rewrite -ler_sqr ?nnegrE // real_normK ?num_real.
Qed.

Lemma square_le a b : `|a| <= b -> a ^+ 2 <= b ^+ 2.
Proof. by move=> ab; rewrite -real_normK ?num_real // !expr2 ler_pmul. Qed.

Lemma le_norm_mul a b x : `|a| <= b -> a * x <= b * `|x|.
Proof. by move=> ab; apply: le_trans (ler_norm _) _; rewrite normrM ler_wpmul2r. Qed.
End Numbers.

(* The goal is the inequality H, rearranged. [ring] would take one absolute value for two where
   they reach the field by different structures, so each becomes a variable first. *)
Ltac rearrange H :=
  first [apply: (le_same_gap H) | apply: (lt_same_gap H)]; do ?[move: `|_| => ?]; ring.

Section Roots.
Variable F : realFieldType.
Implicit Types a b x z N : F.

(* x² ≤ a²N stands for |x| ≤ a√N. *)
Lemma root_mul a b x z N : 0 <= a -> 0 <= b -> 0 <= N ->
  x <= a ^+ 2 * N -> z <= b ^+ 2 * N -> 0 <= x -> 0 <= z ->
  forall c, c ^+ 2 <= x * z -> c <= a * b * N.
Proof.
move=> a0 b0 N0 xa zb x0 z0 c cxz; apply: le_of_squares; first by rewrite !mulr_ge0.
by apply: le_trans cxz _; rearrange (ler_pmul x0 z0 xa zb).
Qed.

Lemma root_add a b x z N : 0 <= a -> 0 <= b -> 0 <= N ->
  x ^+ 2 <= a ^+ 2 * N -> z ^+ 2 <= b ^+ 2 * N -> (x + z) ^+ 2 <= (a + b) ^+ 2 * N.
Proof.
move=> a0 b0 N0 xa zb.
have cross : x * z <= a * b * N.
  by apply: (root_mul a0 b0 N0 xa zb); rewrite ?sqr_ge0 // exprMn.
by rearrange (ler_add (ler_add xa zb) (ler_add cross cross)).
Qed.

Lemma root_mean a x N : 0 <= N -> x ^+ 2 <= a ^+ 2 * N -> x + x <= a ^+ 2 + N.
Proof.
move=> N0 xa; apply: le_of_squares; first by rewrite addr_ge0 ?sqr_ge0.
by rearrange (ler_add (ler_add (ler_add xa xa) (ler_add xa xa)) (sqr_ge0 (a ^+ 2 - N))).
Qed.
End Roots.

Section Vectors.
Variables (F : realFieldType) (m : nat).
Implicit Types (u v w : 'I_m -> F) (A B : {set 'I_m}) (M : 'I_m -> 'I_m -> F) (a b N : F).

Lemma dotC u v : dot u v = dot v u.
Proof. by apply: eq_bigr => i _; rewrite mulrC. Qed.

Lemma eq_dot u v w : v =1 w -> dot u v = dot u w.
Proof. by move=> E; apply: eq_bigr => i _; rewrite E. Qed.

Lemma eq_squares v w : v =1 w -> squares v = squares w.
Proof. by move=> E; apply: eq_bigr => i _; rewrite E. Qed.

Lemma dot_minus u v w : dot u (minus v w) = dot u v - dot u w.
Proof. by rewrite -sumrB; apply: eq_bigr => i _; apply: mulrBr. Qed.

Lemma dot_scale u v a : dot u (fun i => a * v i) = a * dot u v.
Proof. by rewrite /dot mulr_sumr; apply: eq_bigr => i _; ring. Qed.

Lemma dot_within A u v w : within A u -> {in A, v =1 w} -> dot u v = dot u w.
Proof.
move=> uA E; apply: eq_bigr => j _.
by case: (boolP (j \in A)) => [/E|/uA] ->; rewrite ?mul0r.
Qed.

Lemma dot0 u : dot u (fun=> 0) = 0.
Proof. by apply: big1 => i _; rewrite mulr0. Qed.

Lemma squares_ge0 v : 0 <= squares v.
Proof. by apply: sumr_ge0 => i _; rewrite -expr2 sqr_ge0. Qed.

Lemma term_le_sum v j : nonnegative v -> v j <= \sum_i v i.
Proof. by move=> v0; rewrite (bigD1 j) //= ler_addl sumr_ge0. Qed.

Lemma entry_le_squares v j : v j ^+ 2 <= squares v.
Proof. by apply: (@term_le_sum (fun i => v i ^+ 2)) => i; apply: sqr_ge0. Qed.

Lemma squares_le0 v : squares v <= 0 -> forall j, v j = 0.
Proof.
move=> v0 j; apply/eqP; rewrite -sqrf_eq0 eq_le sqr_ge0 andbT.
exact: le_trans (entry_le_squares v j) v0.
Qed.

Lemma squares_mono u v : (forall j, `|u j| <= v j) -> squares u <= squares v.
Proof. by move=> uv; apply: ler_sum => j _; apply: square_le. Qed.

Lemma squares_mix a b u v : squares (fun i => a * u i + b * v i) =
  a ^+ 2 * squares u + (2%:R * a * b) * dot u v + b ^+ 2 * squares v.
Proof. by rewrite /squares /dot !mulr_sumr -!big_split /=; apply: eq_bigr => i _; ring. Qed.

Lemma cauchy_schwarz u v : dot u v ^+ 2 <= squares u * squares v.
Proof.
have [/squares_le0 v0|pos] := leP (squares v) 0.
  by rewrite (eq_dot u v0) dot0 expr0n mulr_ge0 ?squares_ge0.
have := squares_ge0 (fun i => squares v * u i + - dot u v * v i); rewrite squares_mix => H.
by rewrite -(ler_pmul2l pos); rearrange H.
Qed.

Lemma dot_le a b N u v : 0 <= a -> 0 <= b -> 0 <= N ->
  squares u <= a ^+ 2 * N -> squares v <= b ^+ 2 * N -> dot u v <= a * b * N.
Proof.
move=> a0 b0 N0 ua vb.
exact: (root_mul a0 b0 N0 ua vb (squares_ge0 _) (squares_ge0 _) (cauchy_schwarz _ _)).
Qed.

Lemma triangle a b N u v w : 0 <= a -> 0 <= b -> 0 <= N ->
  squares u <= a ^+ 2 * N -> squares v <= b ^+ 2 * N -> (forall i, w i = u i + v i) ->
  squares w <= (a + b) ^+ 2 * N.
Proof.
move=> a0 b0 N0 ua vb E; have cross := dot_le a0 b0 N0 ua vb.
rewrite (@eq_squares w (fun i => 1 * u i + 1 * v i)) => [|i]; last by rewrite !mul1r.
by rewrite squares_mix; rearrange (ler_add (ler_add ua vb) (ler_add cross cross)).
Qed.

Lemma length_add a b u v w : length_at_most u a -> length_at_most v b ->
  (forall i, w i = u i + v i) -> length_at_most w (a + b).
Proof.
move=> [a0 ua] [b0 vb] E; split; first exact: addr_ge0.
by rewrite -[_ ^+ 2]mulr1; apply: (triangle a0 b0 ler01 _ _ E); rewrite mulr1.
Qed.

Lemma length_scale a b v : 0 <= b -> length_at_most v a ->
  length_at_most (fun i => b * v i) (b * a).
Proof.
move=> b0 [a0 va]; split; first exact: mulr_ge0.
by rewrite /squares dot_scale dotC dot_scale mulrA -expr2 exprMn ler_wpmul2l ?sqr_ge0.
Qed.

Lemma length_dot a b u v : length_at_most u a -> length_at_most v b -> `|dot u v| <= a * b.
Proof.
move=> [a0 ua] [b0 vb]; apply: le_of_squares; first exact: mulr_ge0.
rewrite real_normK ?num_real // exprMn; apply: le_trans (cauchy_schwarz _ _) _.
by apply: ler_pmul; rewrite ?squares_ge0.
Qed.

Lemma cancel_square (x z : F) : 0 <= z -> x ^+ 2 <= z * x -> x <= z.
Proof.
move=> z0 H; have [x0|pos] := leP x 0; first exact: le_trans x0 z0.
by rewrite -(ler_pmul2r pos).
Qed.

Lemma within_sub A B v : A \subset B -> within A v -> within B v.
Proof. by move=> /subsetP AB vA j jB; apply: vA; apply: contra jB; apply: AB. Qed.

Lemma within_minus A u v : within A u -> within A v -> within A (minus u v).
Proof. by move=> uA vA j jA; rewrite /minus uA // vA // subrr. Qed.

Lemma within_part A v : within A (part A v).
Proof. by move=> j /negbTE jA; rewrite /part jA. Qed.

Lemma within_all v : within setT v.
Proof. by move=> j; rewrite inE. Qed.

Definition definite M A := forall v, within A v -> dot v (fun k => dot (M k) v) = 0 -> v =1 fun=> 0.

Lemma system_unique M A u v w : definite M A ->
  inverse_times M A u v -> inverse_times M A u w -> v =1 w.
Proof.
move=> pd [vA Ev] [wA Ew] j; have dA := within_minus vA wA.
apply/subr0_eq/(pd _ dA); rewrite -[RHS](dot0 (minus v w)); apply: (dot_within dA) => k kA.
by rewrite dot_minus Ev // Ew // subrr.
Qed.

(* M_AA, padded with the identity, has no kernel, so it has an inverse. *)
Lemma system_solvable M A u : definite M A -> exists v, inverse_times M A u v.
Proof.
move=> pd; pose B := \matrix_(j, k) if k \in A then M k j else (j == k)%:R.
have solved (r : 'rV_m) w : r *m B = \row_k part A w k -> inverse_times M A w (r 0).
  move=> /rowP E; split=> k kA; have := E k; rewrite !mxE /part ?(negbTE kA) ?kA => <-.
    rewrite (bigD1 k) //= big1 => [|j /negbTE jk]; rewrite mxE (negbTE kA) ?jk ?mulr0 //.
    by rewrite eqxx mulr1 addr0.
  by apply: eq_bigr => j _; rewrite mxE kA mulrC.
have unit : B \in unitmx.
  rewrite unitmxE unitfE; apply/det0P => -[r /eqP r0 rB]; apply/r0/rowP => j; rewrite mxE.
  apply: (@system_unique M A (fun=> 0) (r 0) (fun=> 0) pd).
    by apply: solved; rewrite rB; apply/rowP => k; rewrite !mxE /part if_same.
  by split=> // k _; apply: dot0.
by exists ((\row_k part A u k *m invmx B) 0); apply: solved; rewrite mulmxKV.
Qed.
End Vectors.
