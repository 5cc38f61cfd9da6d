(* The hypotheses of every statement can be met, so none is true for want of a case.

   There are four variables and X = I. Variable 0 is a strong signal, 1 a weak one, 2 a strong noise
   and 3 a weak one. In Σ, noise 3 has a correlation of 3/5 with each signal, so Conditions 9 and 12
   hold where the lasso's Condition 2 fails. *)

From mathcomp Require Import all_ssreflect all_algebra ring.
From Core Require Import Statements Forms Vectors Lasso Recovery.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Notation F := rat_realFieldType.
Definition vector (entries : seq F) (j : 'I_4) : F := nth 0 entries j.
Definition among (members : seq nat) := [set j : 'I_4 | val j \in members].

Definition X (i j : 'I_4) : F := (i == j)%:R.
Definition beta := vector [:: 4%:R; - 4%:R; 0; 0].
Definition noise := vector [:: 1; -1; 1; 1].
Definition y := vector [:: 5%:R; - 5%:R; 1; 1].
Definition lam : F := 2%:R^-1.
Definition r : F := 3%:R / 5%:R.
Definition Sigma (j : 'I_4) := vector (nth [::]
  [:: [:: 1; 0; 0; r];
      [:: 0; 1; 0; r];
      [:: 0; 0; 1; 0];
      [:: r; r; 0; 1]] j).
Notation S := (nonzero beta).
Notation R := (among [:: 0]%N).
Notation Z := (among [:: 2]%N).
Notation Rhat := (among [:: 0; 2]%N).
Notation t := (penalty 4 lam (~: R)).
(* RAR's fit where just R is retained. *)
Definition fit := vector [:: 5%:R; - 3%:R; 0; 0].

(* Only [evaluate] may compute with rationals. On a term with a variable, that takes minutes. *)
Opaque addq oppq mulq invq normq le_rat lt_rat.
Ltac evaluate := rewrite /excess /penalty /part ?in_set; repeat lazymatch goal with
  | |- is_true ?holds -> _ =>
      lazymatch eval vm_compute in holds with
      | true => move=> _
      | false => (have -> : holds = false by vm_compute); move=> /notF []
      end
  | |- is_true _ => vm_compute; reflexivity
  | |- @eq bool _ _ => vm_compute; reflexivity
  | |- _ = _ => refine (elimT eqP _)
  end.
Ltac each_index := case=> [[|[|[|[|?]]]] ?]; last by exfalso.
Ltac entries := each_index; evaluate.
Ltac included := apply/subsetP; entries.

Lemma fittedE b : fitted X b =1 b.
Proof.
move=> i; rewrite /fitted /dot (bigD1 i) //= big1 => [|j]; rewrite /X ?eqxx ?mul1r ?addr0 //.
by rewrite eq_sym => /negbTE ->; rewrite mul0r.
Qed.

Lemma columnE j v : dot (column X j) v = v j.
Proof. by rewrite -[RHS]fittedE; apply: eq_bigr => i _; rewrite /column /X eq_sym. Qed.

Lemma correlationE z b j : correlation X z b j = z j - b j.
Proof. by rewrite /correlation columnE /residual /minus fittedE. Qed.

Lemma free A : independent X A.
Proof. by move=> v _ zero j; rewrite -fittedE. Qed.

Lemma positive : 0 < 4%:R * lam. Proof. by evaluate. Qed.
#[local] Hint Resolve ltr01 ler01 positive : core.

Lemma weights P : nonnegative (penalty 4 lam P : 'I_4 -> F).
Proof. exact: penalty_ge0 positive. Qed.

Lemma fit_kkt : kkt X y setT t fit.
Proof. by split=> [|j]; [apply: within_all | rewrite correlationE; move: j; entries]. Qed.

Lemma fit_solves : solves X y setT t fit.
Proof. exact: kkt_gives_optimality_holds (weights _) fit_kkt. Qed.

Lemma oracle_exists z Q P : exists b, oracle X z lam Q P b.
Proof.
by have [b []] := independence_gives_one_solution_holds z (weights P) (@free Q); exists b.
Qed.

Lemma feasible Q P (rows : {set 'I_4}) : rows \subset ~: Q -> rows \subset ~: S ->
  dual_feasible X y lam Q P rows.
Proof.
move=> /subsetP offQ /subsetP offS b j [bQ _] jr.
have := offQ j jr; rewrite in_setC /witness correlationE => /bQ ->.
by move: j {jr} (offS j jr); entries.
Qed.

Lemma close (Q P : {set 'I_4}) : S \subset Q -> close_to_beta X y beta lam Q P.
Proof.
move=> /subsetP SQ b j /(oracle_stationary positive) [_ H] jS; have [le _] := H j (SQ j jS).
have near : `|b j - y j| <= 2%:R.
  by rewrite distrC -correlationE; apply: le_trans le _; rewrite /penalty;
     case: (j \in P); evaluate.
apply: le_lt_trans (ler_dist_add (y j) _ _) (le_lt_trans (ler_add near (lexx _)) _).
by move: j jS {le near}; entries.
Qed.

(* Split the hypotheses, and settle the routine ones. *)
Ltac conjuncts := repeat match goal with |- _ /\ _ => split end; try exact: I.
Ltac met := conjuncts; try lazymatch goal with
  | |- nonnegative _ => exact: weights
  | |- independent _ _ => exact: free
  | |- kkt _ _ _ _ _ => exact: fit_kkt
  | |- solves _ _ _ _ _ => exact: fit_solves
  | |- is_true (0 < _) => exact: positive
  | |- is_true (_ \subset _) => solve [included]
  end.

Example kkt_gives_optimality_example : can_be_met (@kkt_gives_optimality).
Proof. by exists F, 4%N, 4%N, X, y, setT, t, fit; met. Qed.

Example optimality_gives_kkt_example : can_be_met (@optimality_gives_kkt).
Proof. by exists F, 4%N, 4%N, X, y, setT, t, fit; met. Qed.

Example strict_kkt_gives_uniqueness_example : can_be_met (@strict_kkt_gives_uniqueness).
Proof.
exists F, 4%N, 4%N, X, y, setT, S, t, fit; met.
by move=> j; rewrite correlationE; move: j; entries.
Qed.

Example independence_gives_one_solution_example : can_be_met (@independence_gives_one_solution).
Proof. by exists F, 4%N, 4%N, X, y, S, t; met. Qed.

Example a_solution_solves_its_oracle_problem_example :
  can_be_met (@a_solution_solves_its_oracle_problem).
Proof. by exists F, 4%N, 4%N, X, y, S, t, fit; met; entries. Qed.

Example the_oracle_fit_is_rar_example : can_be_met (@the_oracle_fit_is_rar).
Proof. by exists F, 4%N, 4%N, X, y, beta, R, lam; met; apply: feasible; included. Qed.

Example rar_recovers_the_signs_example : can_be_met (@rar_recovers_the_signs).
Proof.
by exists F, 4%N, 4%N, X, y, beta, R, lam; met; [apply: feasible | apply: close]; included.
Qed.

Example step_2_adds_the_other_signals_example : can_be_met (@step_2_adds_the_other_signals).
Proof.
by exists F, 4%N, 4%N, X, y, beta, Z, Rhat, lam; met; [apply: feasible | apply: close]; included.
Qed.

Example step_3_recovers_the_signs_example : can_be_met (@step_3_recovers_the_signs).
Proof.
exists F, 4%N, 4%N, X, y, beta, Rhat, lam, lam, (vector [:: 5%:R; - 3%:R; 1; 0]); met.
- apply: (strict_kkt_gives_uniqueness_holds (weights _) _ (@free setT)) => [|j]; last first.
    by rewrite setDv inE.
  by split=> [|j]; [apply: within_all | rewrite correlationE; move: j; entries].
- by apply/setP; entries.
- by apply: feasible; included.
- exact: close.
Qed.

Example rar_is_a_fixed_fit_example : can_be_met (@rar_is_a_fixed_fit).
Proof. by exists F, 4%N, 4%N, X, y, beta, R, R, lam; met. Qed.

Example step_2_is_a_fixed_fit_example : can_be_met (@step_2_is_a_fixed_fit).
Proof. by exists F, 4%N, 4%N, X, y, beta, R, Z, Rhat, lam; met. Qed.

Example step_3_is_a_fixed_fit_example : can_be_met (@step_3_is_a_fixed_fit).
Proof. by exists F, 4%N, 4%N, X, y, beta, Z, Rhat, lam; met. Qed.

(* Σ is the identity on S ∪ Z. *)
Lemma on_block (Q : {set 'I_4}) v k : Q \subset S :|: Z -> within Q v -> k \in Q ->
  dot (Sigma k) v = v k /\ dot (Sigma^~ k) v = v k.
Proof.
move=> /subsetP sub vQ /sub kQ; rewrite -fittedE /fitted !(dotC _ v).
by split; apply: (dot_within vQ) => j /sub; move: k j kQ; each_index; entries.
Qed.

Lemma eigenvalues (Q : {set 'I_4}) : Q \subset S :|: Z -> eigenvalues_at_least Sigma Q 1.
Proof.
move=> sub; split=> // v vQ.
rewrite mul1r -/(dot v _) (@dot_within _ _ Q v (fun k => dot _ v) v) //.
by move=> k /(on_block sub vQ) [].
Qed.

Lemma one_column (Q rows columns : {set 'I_4}) k : Q \subset S :|: Z -> k \in Q ->
  k \notin rows -> columns = [set k] -> norm_at_most Sigma Q rows columns (1 - 2%:R / 5%:R).
Proof.
move=> sub kQ off -> j c jr [cQ /(_ k kQ)]; rewrite big_set1; have [_ ->] := on_block sub cQ kQ.
move=> ->; have : j != k by apply: contraNneq off => <-.
by move: j k {jr kQ off}; each_index; entries.
Qed.

Definition weak : 'I_4 := @Ordinal 4 1 isT.
Lemma condition_12_holds : condition_12 beta R Z Sigma (2%:R / 5%:R).
Proof.
move=> Q /subsetP SQ sub; have inQ : weak \in Q by apply: SQ; rewrite inE.
by apply: (one_column sub inQ); rewrite ?inE ?inQ //; apply/setP; entries.
Qed.

Example each_regression_exists_example : can_be_met (@each_regression_exists).
Proof. by exists F, 4%N, Sigma, 1, S, ord_max; met; apply/eigenvalues/subsetUl. Qed.

Example condition_9_bounds_k1_example : can_be_met (@condition_9_bounds_k1).
Proof.
exists F, 4%N, 4%N, X, y, beta, R, lam, Sigma, (2%:R / 5%:R), (S :\: R); met.
by apply: condition_12_holds; rewrite ?subsetUl.
Qed.

Example condition_11_covers_each_q_example : can_be_met (@condition_11_covers_each_q).
Proof. by exists F, 4%N, beta, Z, Sigma, 1, S; met; apply: eigenvalues. Qed.

Example condition_12_bounds_k1_example : can_be_met (@condition_12_bounds_k1).
Proof.
exists F, 4%N, 4%N, X, y, beta, R, Z, lam, Sigma, (2%:R / 5%:R), (S :|: Z), (S :\: R); met.
exact: condition_12_holds.
Qed.

(* Here variable 1 is the only signal, and noise 3 is strong. *)
Example condition_13_bounds_k1_example : can_be_met (@condition_13_bounds_k1).
Proof.
exists F, 4%N, 4%N, X, y, (vector [:: 0; 1]), (among [:: 3]%N), lam, Sigma, (2%:R / 5%:R).
by exists [set weak]; met; apply: (@one_column _ _ _ weak); rewrite ?inE //;
   [included | apply/setP; entries].
Qed.

Lemma gramE k v : dot (gram X k) v = v k / 4%:R.
Proof.
rewrite -columnE /dot mulr_suml; apply: eq_bigr => j _.
by rewrite /gram dotC columnE mulrAC.
Qed.

Example the_inverse_gram_bounds_sig_example : can_be_met (@the_inverse_gram_bounds_sig).
Proof.
have [b sol] := oracle_exists y S (~: R).
exists F, 4%N, 4%N, X, y, Sigma, lam, S, (~: R), b.
exists (part S (fun j => witness X y lam b j * 4%:R)), 1, 3%:R; met => //.
- exact/eigenvalues/subsetUl.
- split=> // u v w uS [vS Ev] [wS Ew].
  rewrite (@eq_squares _ _ _ (fun j => 3%:R * u j)) => [|j].
    by rewrite /squares dot_scale dotC dot_scale mulrA.
  case: (boolP (j \in S)) => jS; rewrite /minus; last by rewrite uS // vS // wS // mulr0 subrr.
  have [<- _] := on_block (subsetUl _ _) wS jS.
  by rewrite Ew // -Ev // gramE; field.
- by split=> [|k kS]; [apply: within_part | rewrite gramE /part kS mulfK].
Qed.

(* The candidate misses the optimum by 1/2 in its second entry, and its residual is exact. *)
Definition candidate := vector [:: 5%:R; - 5%:R / 2%:R; 0; 0].
Definition g := minus y candidate.

Lemma is_measured : measured X y candidate g g 0 0 setT t.
Proof.
split=> [|||| j]; rewrite ?columnE ?subrr //; [exact: weights | exact: within_all | |].
  by move=> j; split=> //; rewrite /squares columnE /column /X eqxx.
split=> //; rewrite /squares (@eq_dot _ _ _ _ (fun=> 0)) ?dot0 // => i.
by rewrite /residual /g /minus fittedE subrr.
Qed.

Lemma floor E : singular_values_at_least X E 1.
Proof. by split=> // v _; rewrite expr1n mul1r (eq_squares (fittedE v)). Qed.

Lemma short (l : seq F) v a : v =1 vector l ->
  (0 <= a) && (foldr (fun j total => l`_j * l`_j + total) 0 (iota 0 4) <= a ^+ 2) ->
  length_at_most v a.
Proof.
move=> /eq_squares E /andP[a0 le]; split; first exact: a0.
by rewrite E /squares /dot -(big_mkord xpredT (fun j => l`_j * l`_j)) unlock; exact le.
Qed.

Example gap_by_curvature_example : can_be_met (@gap_by_curvature).
Proof.
exists F, 4%N, 4%N, X, y, candidate, g, g, 0, 0, setT, t, S, set0, 1, 2%:R^-1, 2%:R^-1.
conjuncts; [exact: is_measured | exact: subsetT | by entries | by entries | exact: floor | | |].
- by apply: (@short [:: 0; 2%:R^-1]); [entries | evaluate].
- by evaluate.
- by entries.
Qed.

Example gap_by_duality_example : can_be_met (@gap_by_duality).
Proof.
exists F, 4%N, 4%N, X, y, candidate, g, g, 0, 0, setT, t, R, 1, 0, (4%:R / 5%:R), 3%:R.
conjuncts; [exact: is_measured | | exact: floor | | | | |].
- move=> j jt; exists (column X j) => [k kR|i]; last by rewrite fittedE.
  by move: j k jt kR; each_index; entries.
- by apply: (@short [::]); [entries | evaluate].
- by apply: (@short [:: 0; - 5%:R / 2%:R; 1; 1]); [entries | evaluate].
- by evaluate.
- by entries.
- by exists fit; split=> //; apply: within_all.
Qed.

(* The second design has other noise columns. *)
Example sig_ignores_the_other_columns_example : can_be_met (@sig_ignores_the_other_columns).
Proof.
pose X' i := part S (X i).
have [b sol] := oracle_exists (response X beta noise) S (~: R).
have [|b' [sol' _]] :=
    @independence_gives_one_solution_holds _ _ _ X' (response X' beta noise) S t (weights _).
  move=> v vS zero; apply: (free vS) => i; rewrite -(zero i) /fitted !(dotC _ v).
  by apply: (dot_within vS) => j jS; rewrite /X' /part jS.
exists F, 4%N, 4%N, X, X', beta, noise, noise, lam, S, (~: R), b, b'; conjuncts => //.
  by move=> i j jS; rewrite /X' /part jS.
by exists weak; rewrite inE.
Qed.

Example gap_with_an_intercept_example : can_be_met (@gap_with_an_intercept).
Proof.
exists F, 4%N, 4%N, X, y, t, candidate, fit, 0; do 2!eexists.
by conjuncts; [apply: lexx | apply: lexx | exists 0].
Qed.
